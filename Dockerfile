FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt '/source[postgres,sftp,s3]' \
    && rm -r /source \
    && useradd --uid 1000 --create-home closemark \
    && install -d -o closemark /workspace

USER closemark
ENV CLOSEMARK_HOME=/workspace PYTHONUNBUFFERED=1
WORKDIR /workspace
ENTRYPOINT ["closemark"]
CMD ["--help"]
