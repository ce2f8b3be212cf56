"""Which words of a sentence carry its meaning, according to a pretrained network?

    python3 examples/keywords.py [SENTENCE]

A subset of the words scores well if it is short, and if its embedding under all-MiniLM-L6-v2 is
close to the whole sentence's. Prints each word's probability of being kept, and the best subset.
Needs newton-sampler, onnxruntime, tokenizers 1.x and huggingface-hub; downloads 90 MB once.
"""

import sys

import newton_sampler as newton
import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from tokenizers import Padding, Tokenizer

REPOSITORY = "Xenova/all-MiniLM-L6-v2"
SENTENCE = "the last ferry was cancelled because of fog"

# The log density that a cosine of 1 earns, and that each word costs.
CLOSENESS = 40.0
WORD_COST = 2.0


class Subsets:
    """Scores subsets of the words of a sentence."""

    def __init__(self, sentence: str) -> None:
        tokenizer = Tokenizer.from_file(hf_hub_download(REPOSITORY, "tokenizer.json"))
        self.tokenizer = tokenizer.compile()
        self.network = onnxruntime.InferenceSession(hf_hub_download(REPOSITORY, "onnx/model.onnx"))
        self.words = np.array(sentence.split())
        self.whole = self.embed([sentence])[0]
        self.known: dict[str, float] = {}

    def embed(self, texts: list[str]) -> NDArray[np.float32]:
        """A unit vector for each text: the mean over its tokens."""
        encodings = self.tokenizer.encode_batch(texts, padding=Padding())
        ids = np.array([encoding.ids for encoding in encodings], np.int64)
        mask = np.array([encoding.attention_mask for encoding in encodings], np.int64)
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": 0 * ids}
        sums = (self.network.run(None, inputs)[0] * mask[..., None]).sum(axis=1)
        return np.asarray(sums / np.linalg.norm(sums, axis=1, keepdims=True))

    def text(self, kept: NDArray[np.uint8]) -> str:
        return " ".join(self.words[kept == 1])

    def log_density(self, states: NDArray[np.uint8]) -> NDArray[np.float64]:
        texts = [self.text(kept) for kept in states]
        # Chains come back to the same subsets, which the network need see only once.
        if new := sorted(set(texts) - self.known.keys()):
            self.known.update(zip(new, self.embed(new) @ self.whole, strict=True))
        cosines = np.array([self.known[text] for text in texts])
        return np.asarray(CLOSENESS * cosines - WORD_COST * states.sum(axis=1))


def main(sentence: str) -> None:
    subsets = Subsets(sentence)
    model = newton.Model.from_function(subsets.log_density, len(subsets.words))
    result = newton.sample(model, steps=5000)
    for word, marginal in zip(subsets.words, result.marginals, strict=True):
        print(f"{word:12} {marginal[1]:.3f}")
    print("best:", subsets.text(newton.optimize(model, steps=100).state))


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]) or SENTENCE)
