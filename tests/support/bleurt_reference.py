"""For the bleurt-pytorch environment: save a small checkpoint, and score the pairs on standard input with it."""

import json
import sys
from pathlib import Path

import torch
from bleurt_pytorch import BleurtConfig, BleurtForSequenceClassification, BleurtTokenizer

folder, pairs = Path(sys.argv[1]), json.load(sys.stdin)
folder.mkdir()
words = sorted({word for pair in pairs for text in pair for word in text.lower().split()})
(folder / "vocab.txt").write_text("\n".join(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", "##s", *words[::2]]) + "\n")
tokenizer = BleurtTokenizer(str(folder / "vocab.txt"))

torch.manual_seed(0)
config = BleurtConfig(
    vocab_size=len(tokenizer),
    hidden_size=32,
    num_hidden_layers=2,
    num_attention_heads=4,
    intermediate_size=64,
    num_labels=1,
    initializer_range=0.3,
)
model = BleurtForSequenceClassification(config).eval()
model.save_pretrained(folder, safe_serialization=False)
tokenizer.save_pretrained(folder)

with torch.no_grad():
    inputs = (tokenizer(*pair, truncation=True, max_length=512, return_tensors="pt") for pair in pairs)
    print(json.dumps([model(**encoded).logits.item() for encoded in inputs]))
