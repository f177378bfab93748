import streamlit

name = streamlit.text_input("Name")
if file := streamlit.file_uploader("Given"):
    streamlit.write(f"Hello {name}, {file.size} bytes")
    streamlit.download_button("Return it", file, file_name=file.name)
