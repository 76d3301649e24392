"""Fine-tunes a detector on throw-away keys, so that it is safe to publish.

python examples/fine_tune.py TEXTS.txt OUTPUT_FOLDER [ENCODER]
"""

import sys

from datasets import Dataset
from transformers import TrainingArguments

from safeseal_hf import SafeSealDetector, SafeSealTrainer, build_pairs, throwaway_keys

path, output, encoder = [*sys.argv[1:], None][:3]  # An encoder adds a head.
with open(path, encoding="utf-8") as file:
    texts = Dataset.from_dict({"text": [line.strip() for line in file if line.strip()]})

keys = throwaway_keys(1000)
pairs = build_pairs(texts, keys, attack=0.3)
trainer = SafeSealTrainer(
    SafeSealDetector.from_scheme("v1", encoder=encoder),
    TrainingArguments(output, num_train_epochs=8, save_strategy="no"),
    keys=keys,
    train_dataset=pairs["train"],
    eval_dataset=pairs["validation"],
)
trainer.train()
print(trainer.measure(pairs["test"]))
trainer.save_model()  # trainer.model.push_to_hub("you/detector") uploads it
