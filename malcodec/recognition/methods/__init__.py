"""One file or folder for each way of scoring frames."""
