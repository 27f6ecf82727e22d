"""Making a singular graph non-singular."""
