"""What a run would do, worked out in this process. Nothing is stored, queued or published."""
