import io


def saved(writer, *arguments, **options):
    """The bytes that another library's writer gives."""
    buffer = io.BytesIO()
    writer(buffer, *arguments, **options)
    return buffer.getvalue()
