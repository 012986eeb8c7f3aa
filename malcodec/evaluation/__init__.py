"""What `malcodec bench` measures: bits per frame, baselines and word error rates."""
