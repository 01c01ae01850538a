"""`boustro corpus fetch`: public corpora, downloaded and laid out as a corpus folder."""
