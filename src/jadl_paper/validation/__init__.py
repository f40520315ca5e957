"""Table 4: waves planted in real ERP recordings, reaction times, and sets with no response."""
