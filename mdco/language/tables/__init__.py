"""Lists of records from outside the model: users' files, and steel catalogues."""
