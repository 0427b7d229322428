"""The schema of a record, its migration, and the folder that holds records."""
