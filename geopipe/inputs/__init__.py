"""Users' files to clean pipes and breaks, with a record of all that was set aside."""
