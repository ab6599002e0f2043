"""What backs each AC rule. Only excerpts of these texts could be read, and none is a standard that we hold."""

from schemas.messages import msg

GUIDELINES = msg("Russian guidelines, part 2, chapter 6")
COURSE_TEXTS = msg("course texts on the Russian guidelines")
RELAY_MANUAL = msg("Siemens 7ST6 manual, in excerpt")
POLYGON_MANUAL = msg("ABB RER670 application manual, in excerpt")
OUR_OWN = msg("not from a standard")
