"""A camera and a head from the landmarks of one photograph."""
