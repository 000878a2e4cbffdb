"""Results in other forms: NIST's and Praat's formats, tables, the report page and plots."""
