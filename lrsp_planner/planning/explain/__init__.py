"""What the operator is told: reasons, cautions and changes."""
