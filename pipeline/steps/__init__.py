"""Run or skip one stage: choose its settings, call it, and record its result."""
