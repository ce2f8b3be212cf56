"""Summaries beside greedy, LexRank and the first sentences: tables of docs/performance.md.

    cargo build --release
    NEWTON_DATA=data OMP_NUM_THREADS=1 python benches/peers/summarize.py [news] [reviews] [long]

Needs numpy, scikit-learn and rouge-score (which brings nltk).
"""

import random
import re
import sys
import tempfile
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from statistics import mean

import numpy as np
from harness import data, header, newton, row
from nltk.stem.snowball import EnglishStemmer
from numpy.typing import NDArray
from rouge_score.rouge_scorer import RougeScorer
from sklearn.cluster import KMeans
from sklearn.feature_extraction.text import TfidfVectorizer

BYTES = 150
WORDS = 60
SCORER = RougeScorer(["rouge2"], use_stemmer=True)
stem = cache(EnglishStemmer().stem)


def read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        return path.read_text(encoding="cp1252")


def lines(path: Path) -> list[str]:
    return [line.strip() for line in read(path).split("\n") if line.strip()]


def topics() -> list[Path]:
    return sorted(data("opinosis/topics").iterdir())


def rouge_2(references: Iterable[Path], summary: Iterable[str]) -> float:
    text = " ".join(summary)
    return float(mean(SCORER.score(read(path), text)["rouge2"].fmeasure for path in references))


def rouge(topic: Path, summary: Iterable[str]) -> float:
    return rouge_2(data("opinosis/gold").joinpath(topic.stem).iterdir(), summary)


def vectors(sentences: list[str]) -> NDArray[np.float64]:
    """TF-IDF over stems and pairs of stems, as Newton has it."""
    stemmed = [" ".join(map(stem, re.findall(r"\w+(?:'\w+)?", s.lower()))) for s in sentences]
    weigher = TfidfVectorizer(token_pattern=r"\S+", ngram_range=(1, 2))
    return np.asarray(weigher.fit_transform(stemmed).toarray())


def fill(sentences: list[str], order: Iterable[int]) -> list[str]:
    """Goes through `order`, and takes each sentence that still fits."""
    chosen, left = [], BYTES
    for i in order:
        if len(sentences[i].encode()) <= left:
            chosen.append(i)
            left -= len(sentences[i].encode())
    return [sentences[i] for i in sorted(chosen)]


def first(sentences: list[str]) -> list[str]:
    return fill(sentences, range(len(sentences)))


def lexrank(sentences: list[str]) -> list[str]:
    """Continuous LexRank (Erkan and Radev, 2004)."""
    x = vectors(sentences)
    cosines = x @ x.T
    walk = cosines / np.maximum(cosines.sum(axis=0), 1e-12)
    centrality = np.linalg.solve(np.eye(len(x)) - 0.85 * walk, np.ones(len(x)))
    return fill(sentences, np.argsort(-centrality))


def greedy(sentences: list[str]) -> list[str]:
    """Lin and Bilmes's greedy method on the same formula, with scikit-learn's clusters."""
    x = vectors(sentences)
    cosines = x @ x.T
    means, costs = cosines.mean(axis=0), np.array([len(s.encode()) for s in sentences])
    clusters = KMeans(-(-len(x) // 5), random_state=0, n_init=1).fit_predict(x)

    def gains(chosen: list[int]) -> NDArray[np.float64]:
        lacking = np.maximum(5 * means - cosines[chosen].sum(axis=0), 0)
        held = np.bincount(clusters[chosen], means[chosen], len(x))[clusters]
        gain = np.minimum(cosines, lacking).sum(axis=1) + 6 * ((held + means) ** 0.5 - held**0.5)
        gain[chosen] = 0
        return np.where(costs <= BYTES - costs[chosen].sum(), gain, 0)

    chosen: list[int] = []
    total = 0.0
    while (gain := gains(chosen)).max() > 0:
        chosen.append(int(np.argmax(gain / costs)))
        total += gain[chosen[-1]]
    if gains([]).max() > total:
        chosen = [int(np.argmax(gains([])))]
    return [sentences[i] for i in sorted(chosen)]


def news() -> None:
    """The baselines get Newton's sentences: all of them, from a budget that holds the article."""
    articles = sorted(data("news/articles").iterdir())

    def sentences(article: Path, *flags: object) -> list[str]:
        return [found["text"] for found in newton("summarize", article, *flags)["sentences"]]

    def scores(summaries: Iterable[list[str]]) -> NDArray[np.float64]:
        references = (data("news/gold").glob(f"{article.stem}.*") for article in articles)
        return np.array(list(map(rouge_2, references, summaries)))

    def fitting(texts: list[str]) -> list[str]:
        chosen: list[str] = []
        for text in texts:
            if len(" ".join([*chosen, text]).split()) <= WORDS:
                chosen.append(text)
        return chosen

    whole = [
        sentences(a, "--objective", "paper", "--sentences", 999, "--steps", 1) for a in articles
    ]
    opening = scores(map(fitting, whole))
    header("method", "ROUGE-2 F", "above the opening sentences")
    row("opening sentences", f"{opening.mean():.3f}", "")
    for flags in ["", "--objective paper"]:
        ours = scores(sentences(a, "--words", WORDS, *flags.split()) for a in articles)
        gain, error = (ours - opening).mean(), (ours - opening).std(ddof=1) / len(ours) ** 0.5
        name = f"`{flags}`" if flags else "`newton summarize`"
        row(name, f"{ours.mean():.3f}", f"{gain:+.3f} ± {error:.3f}")


def reviews() -> None:
    header("method", "ROUGE-2 F", "objective over greedy's", "topics above, below", "slowest topic")
    for name, method in [("first sentences", first), ("LexRank", lexrank), ("greedy", greedy)]:
        scores, seconds = [], []
        for topic in topics():
            start = time.perf_counter()
            summary = method(lines(topic))
            seconds.append(time.perf_counter() - start)
            scores.append(rouge(topic, summary))
        row(name, f"{mean(scores):.3f}", "", "", f"{max(seconds):.3f} s")
    papers = ["", " --sampler mana", " --sampler mana --step-decay 0.999 --vote sample"]
    for flags in ["", *(f"--objective paper{more}" for more in papers)]:
        runs = [
            newton("summarize", t, "--lines", "--bytes", BYTES, *flags.split()) for t in topics()
        ]
        summaries = [[sentence["text"] for sentence in run["sentences"]] for run in runs]
        gains = [run["objective"] / run["greedy_objective"] - 1 for run in runs]
        row(
            f"`{flags}`" if flags else "`newton summarize`",
            f"{mean(map(rouge, topics(), summaries)):.3f}",
            f"{mean(gains):+.1%}",
            f"{sum(gain > 1e-9 for gain in gains)}, {sum(gain < -1e-9 for gain in gains)}",
            f"{max(run['wall'] for run in runs):.3f} s",
        )


def long() -> None:
    """Long texts of distinct sentences, each made of the halves of two from Opinosis."""
    pool = [line.split() for topic in topics() for line in lines(topic)]
    generator = random.Random(0)
    header("sentences", "objective over greedy's", "time", "memory")
    for count in [1_000, 10_000]:
        pairs = (generator.sample(pool, 2) for _ in range(count))
        text = "\n".join(" ".join(a[: len(a) // 2] + b[len(b) // 2 :]) for a, b in pairs)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "long.txt").write_text(text, encoding="utf-8")
            run = newton("summarize", Path(folder, "long.txt"), "--lines")
        gain = run["objective"] / run["greedy_objective"] - 1
        row(f"{count:,}", f"{gain:+.1%}", f"{run['wall']:.2f} s", f"{run['mb']:.0f} MB")


if __name__ == "__main__":
    parts = {"news": news, "reviews": reviews, "long": long}
    for part in sys.argv[1:] or parts:
        parts[part]()
