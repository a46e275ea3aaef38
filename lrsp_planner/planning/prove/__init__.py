"""From timed flights to a plan with its ways down, which the verifier has proved."""
