"""From models and a sentence to ranked translations and tuned weights.

No name here is public: `runner.load` gives a system to translate with.
"""

__all__: list[str] = []
