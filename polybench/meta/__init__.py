"""The modes. Each one takes a base solver and returns a new solver."""
