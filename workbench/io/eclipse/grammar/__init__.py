"""The syntax of Eclipse text files: keywords, records, arrays and includes."""
