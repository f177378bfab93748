"""Reads handwritten digits from uploaded images. Those that arrive together share one pass through the model.

warmcell run examples/image_endpoint.py      # uploads three, and prints the answers
warmcell deploy examples/image_endpoint.py   # then add /_warmcell/page to its link, and upload your own
"""

import json
import urllib.request

import warmcell

app = warmcell.App("digits")


@app.cls(max_containers=1)
class Model:
    @warmcell.enter()
    def train(self):
        from sklearn.datasets import load_digits
        from sklearn.neighbors import KNeighborsClassifier

        self.classifier = KNeighborsClassifier().fit(*load_digits(return_X_y=True))

    @warmcell.batched(max_batch_size=16, wait_ms=200)
    def predict(self, pixels: list[list[float]]) -> list[int]:
        print(f"A batch of {len(pixels)}")
        return self.classifier.predict(pixels).tolist()


def pixels_of(file) -> list[float]:
    """As the model has learnt them: 8 by 8, from 0 for paper to 16 for ink."""
    from PIL import Image, ImageOps

    image = Image.open(file).convert("RGBA")
    on_paper = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("L")
    ink = ImageOps.autocontrast(ImageOps.invert(on_paper).resize((8, 8), Image.Resampling.BOX))
    return [value * 16 / 255 for value in ink.tobytes()]


# An endpoint cannot be batched itself. It takes many requests at once, and the model's calls meet in batches.
@app.function()
@warmcell.concurrent(max_inputs=32)
@warmcell.asgi_app(access="public")
def read():
    from fastapi import FastAPI, HTTPException, UploadFile

    api = FastAPI(description="Reads a dark digit on light paper, filling its image.")

    @api.post("/")
    def read_digits(images: list[UploadFile]):
        try:
            pixels = [pixels_of(image.file) for image in images]
        except OSError:
            raise HTTPException(400, "One of the files is not an image.") from None
        return [{"file": image.filename, "digit": digit} for image, digit in zip(images, Model().predict.map(pixels))]

    return api


SKETCHES = """
..####.. ....#... ..#####.
.....#.. ...##... ......#.
....##.. ..##.... .....##.
...##... ..#..#.. ..#####.
....##.. .##.##.. ...###..
.....##. .######. ...##...
.....##. ....##.. ...#....
..####.. ....#... ..##....
"""


@app.local_entrypoint()
def main():
    body = b""
    for index in range(3):
        ink = "".join(SKETCHES.split()[index::3])
        image = b"P5 8 8 255\n" + bytes(0 if mark == "#" else 255 for mark in ink)
        head = f'--cut\r\nContent-Disposition: form-data; name="images"; filename="sketch-{index}.pgm"\r\n\r\n'
        body += head.encode() + image + b"\r\n"
    headers = {"Content-Type": "multipart/form-data; boundary=cut"}
    with urllib.request.urlopen(urllib.request.Request(read.get_web_url(), body + b"--cut--\r\n", headers)) as response:
        for answer in json.load(response):
            print(f"{answer['file']} shows a {answer['digit']}")
