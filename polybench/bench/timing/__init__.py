"""What runs inside a worker: building a method, timing it, and checking its answer."""
