"""What takes more than one run or one plan to answer. One module a question."""
