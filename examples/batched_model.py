"""Trains a model once, keeps its weights on a volume, and answers single requests in batches.

warmcell run examples/batched_model.py
"""

from pathlib import Path

import warmcell

app = warmcell.App("batched-model")
volume = warmcell.Volume.from_name("example-weights", create_if_missing=True)
WEIGHTS = Path("/models/line.npy")


@app.function(volumes={"/models": volume})
def train():
    """Learns degrees Fahrenheit from noisy readings in Celsius."""
    import numpy as np

    if WEIGHTS.exists():
        return
    random = np.random.default_rng(0)
    celsius = random.uniform(-40, 120, size=10_000)
    fahrenheit = celsius * 1.8 + 32 + random.normal(size=celsius.size)
    np.save(WEIGHTS, np.polyfit(celsius, fahrenheit, deg=1))
    volume.commit()


@app.cls(volumes={"/models": volume}, max_containers=1)
class Model:
    @warmcell.enter()
    def load(self):
        import numpy as np

        self.line = np.poly1d(np.load(WEIGHTS))

    @warmcell.batched(max_batch_size=4, wait_ms=500)
    def predict(self, celsius: list[float]) -> list[float]:
        print(f"A batch of {len(celsius)}")
        return self.line(celsius).tolist()


@app.local_entrypoint()
def main():
    train.remote()
    readings = [-40, 0, 10, 20, 30, 50, 80, 100]
    # Each call is one number, and gets one back.
    for celsius, fahrenheit in zip(readings, Model().predict.map(readings)):
        print(f"{celsius} C is {fahrenheit:.0f} F")
