"""Problems and plans in words."""
