"""The plan file, the exports, the report and PX4 missions."""
