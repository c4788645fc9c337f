"""HiGHS on the whole model: by turns with the tree, or racing it in another process."""
