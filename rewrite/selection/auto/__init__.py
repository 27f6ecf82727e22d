"""The method `auto`, which chooses a graph within a cap on tables and a time budget."""
