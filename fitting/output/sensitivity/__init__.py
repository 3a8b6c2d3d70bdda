"""The findings of a sensitivity study, for people: plain lines, figures, and the report's part."""
