"""A year of load or generation from a user's CSV file or workbook."""

from dgplanner.files.profiles.reader import SeveralColumnsError, read_profile

__all__ = ["SeveralColumnsError", "read_profile"]
