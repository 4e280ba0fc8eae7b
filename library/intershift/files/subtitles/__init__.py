"""SRT, WebVTT and ASS as a sheet: `reader` makes a row of each cue, and knows the line of its times."""
