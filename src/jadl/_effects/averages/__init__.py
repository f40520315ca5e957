"""Effects from the averages at a component's site. No sampler is involved."""
