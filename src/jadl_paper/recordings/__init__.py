"""The paper's section 4.2: its LFP recording, and the same analysis of a user's file."""
