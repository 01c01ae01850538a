"""Why a translation came out as it did, and how far it can be trusted."""
