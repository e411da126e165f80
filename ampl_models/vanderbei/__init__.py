"""The 235 problems of Silva and Monteiro's Table 1, from Robert Vanderbei's collection. See README.md here."""
