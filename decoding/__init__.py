"""From models and a sentence to ranked translations and tuned weights."""
