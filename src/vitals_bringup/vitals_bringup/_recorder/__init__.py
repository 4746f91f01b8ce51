"""The `vitals_recorder` node: runs `ros2 bag record`, and keeps the disk from filling."""
