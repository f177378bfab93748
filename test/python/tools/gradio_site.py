import os

import gradio

gradio.Interface(
    lambda name, file: (f"Hello {name}, {os.path.getsize(file)} bytes", file),
    [gradio.Textbox(label="Name"), gradio.File(label="Given")],
    [gradio.Textbox(label="Greeting"), gradio.File(label="Returned")],
    analytics_enabled=False,
).launch(server_port=7860)
