# Aforo with PostgreSQL, Valkey and two workers. Put nginx.conf in front of it, on the host.
# It needs AFORO_ALLOWED_HOSTS and DATABASE_PASSWORD (letters and digits) in .env, beside this file.
x-aforo: &aforo
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  env_file: .env
  environment:
    AFORO_DATABASE_URL: postgres://aforo:${DATABASE_PASSWORD:?set it in .env}@database/aforo
    AFORO_BROKER_URL: redis://broker:6379/0
    AFORO_BEHIND_PROXY: 172.28.71.1  # The host, as containers see it.
  volumes:
    - home:/var/lib/aforo
  depends_on:
    database:
      condition: service_healthy
    broker:
      condition: service_started

services:
  web:
    <<: *aforo
    command: serve --only web --host 0.0.0.0
    ports:
      - 127.0.0.1:8000:8000
  worker:
    <<: *aforo
    command: serve --only worker
    deploy:
      replicas: 2
  scheduler:
    <<: *aforo
    command: serve --only scheduler
  database:
    image: postgres:18
    restart: unless-stopped
    shm_size: 1g
    environment:
      POSTGRES_USER: aforo
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username aforo
      interval: 5s
      start_period: 5m
  broker:
    image: valkey/valkey:9
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.28.71.0/24

volumes:
  home:
  database:
