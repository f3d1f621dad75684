"""What the workbench shows of a result: the part in view, as soon as it can be had."""
