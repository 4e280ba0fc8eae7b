"""SRT, WebVTT and ASS as a sheet: `cues` finds them in the text, and `reader` makes a row of each.

`markup` takes the words of a cue apart from its tags, so that they stay words in any other format.
"""
