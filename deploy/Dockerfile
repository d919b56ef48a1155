FROM python:3.11-slim
RUN --mount=target=/source,rw \
    pip install --no-cache-dir -c /source/constraints.txt "/source[wmo,redis]"
RUN useradd --system aforo && install -d -o aforo -m 700 /var/lib/aforo
USER aforo
ENV AFORO_HOME=/var/lib/aforo
WORKDIR /var/lib/aforo
ENTRYPOINT ["aforo"]
CMD ["serve", "--host", "0.0.0.0"]
