"""The bridge speaks MAVLink with each vehicle through these parts."""
