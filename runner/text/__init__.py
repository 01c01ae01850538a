"""From raw lines to tokens and back: word breaks, truecasing and spacing."""
