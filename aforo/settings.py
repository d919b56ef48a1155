"""Django's settings. Operators set AFORO_* variables instead of editing this file."""

from pathlib import Path
from typing import Any

import django_stubs_ext
import environ
from psycopg.conninfo import make_conninfo

from aforo.embedded import layout
from aforo.home import home_folder, secret_key
from aforo.mail import mail_problem, mail_settings
from aforo.navigation import SIDEBAR
from aforo.proxy import proxy_networks
from stations.queueing import BACKGROUND, PROMPT

django_stubs_ext.monkeypatch()
env = environ.Env()

AFORO_HOME = home_folder()
AFORO_EMBEDDED = not env.str("AFORO_DATABASE_URL", "")
AFORO_QC_PROFILE = env.str("AFORO_QC_PROFILE", "")
AFORO_WATCHED_FOLDER = Path(env.str("AFORO_WATCHED_FOLDER", "") or AFORO_HOME / "inbox").absolute()
AFORO_LOG_LEVEL = env.str("AFORO_LOG_LEVEL", "WARNING").upper()
AFORO_LARGEST_DELIVERY = env.int("AFORO_LARGEST_DELIVERY_MB", 100) * 2**20
AFORO_REQUESTS_PER_MINUTE = env.int("AFORO_REQUESTS_PER_MINUTE", 12_000)
AFORO_FAILED_SIGN_INS_PER_MINUTE = env.int("AFORO_FAILED_SIGN_INS_PER_MINUTE", 60)

SECRET_KEY = env.str("AFORO_SECRET_KEY", "") or secret_key(AFORO_HOME)
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("AFORO_ALLOWED_HOSTS", default=[])]

AFORO_BEHIND_PROXY = proxy_networks(env.list("AFORO_BEHIND_PROXY", default=[]))
if AFORO_BEHIND_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")  # aforo.proxy guards it.
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]  # A monitor may ask the web server itself.
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    CSRF_TRUSTED_ORIGINS = [
        f"https://{host}"
        for host in env.list("AFORO_ALLOWED_HOSTS", default=[])
        if not host.startswith((".", "*"))
    ]

_database: dict[str, Any] = (
    {
        "HOST": str(layout.Cluster(AFORO_HOME).host),
        "PORT": layout.PORT,
        "USER": layout.ROLE,
        "NAME": layout.DATABASE,
    }
    if AFORO_EMBEDDED
    else env.db_url("AFORO_DATABASE_URL")
)
if not AFORO_EMBEDDED:
    # Left alone, libpq waits minutes or hours for a machine that has gone. The URL can differ.
    _patience = {"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10}
    _database["OPTIONS"] = _patience | _database.get("OPTIONS", {})
DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", **_database}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "aforo",
    "unfold",
    "unfold.contrib.filters",
    "aforo.late_admin.LateAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "django_celery_beat",
    "pgtrigger",
    "pghistory",
    "stations",
    "metadata",
    "forecasting",
    "qc",
    "ingest",
]
MIDDLEWARE = [
    "aforo.proxy.middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "aforo.languages.middleware",
    "stations.authors.middleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
ROOT_URLCONF = "aforo.urls"
LOGIN_REDIRECT_URL = "/admin/"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]
# Browsers share cookies among ports, so a demo would otherwise sign its user out of the real one.
SESSION_COOKIE_NAME = env.str("AFORO_SESSION_COOKIE", "aforo_session")

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español")]
AFORO_APPS = ["stations", "metadata", "forecasting", "qc", "ingest", "aforo"]  # Lowest first.
# Named here, so that Aforo's word for a thing wins over another package's.
LOCALE_PATHS = [Path(__file__).parents[1] / app / "locale" for app in AFORO_APPS]
TIME_ZONE = "UTC"
USE_TZ = True
FORMAT_MODULE_PATH = "aforo.formats"

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

UNFOLD = {
    "SITE_TITLE": "Aforo",
    "SITE_HEADER": "Aforo",
    "SITE_SYMBOL": "water",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": "/static/aforo/icon.svg"}],
    "COLORS": {
        "primary": {
            str(shade): f"oklch({lightness}% {chroma} 240)"
            for shade, lightness, chroma in zip(
                (50, 100, 200, 300, 400, 500, 600, 700, 800, 900, 950),
                (97, 94, 89, 82, 74, 64, 52, 46, 40, 35, 27),
                (0.01, 0.03, 0.06, 0.1, 0.14, 0.15, 0.13, 0.12, 0.1, 0.08, 0.06),
                strict=True,
            )
        }
    },
    "DASHBOARD_CALLBACK": "aforo.dashboard.add_overview",
    "LOGIN": {"form": "aforo.signing_in.LimitedSignInForm"},
    "STYLES": ["/static/aforo/admin.css"],
    "SIDEBAR": {"navigation": SIDEBAR},
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "stations.api.signing_in.KeyOrPassword",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAdminUser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Aforo",
    "DESCRIPTION": "Send a station's data, and read the record. A key reaches only its stations.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    # Many offices are offline, so the page asks nothing of any other host.
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/aforo/icon.svg",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}
_IN_MEMORY = {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}
CACHES = {
    "default": _IN_MEMORY,
    "api": {**_IN_MEMORY, "LOCATION": "api", "OPTIONS": {"MAX_ENTRIES": 100_000}},
}

# With no broker named, the queue lives in the database. The connection is given as key=value,
# because the URL form loses a socket's path.
AFORO_QUEUE_IN_DATABASE = not env.str("AFORO_BROKER_URL", "")
CELERY_BROKER_URL = env.str("AFORO_BROKER_URL", "") or "pgmq://database"  # A label only.
if AFORO_QUEUE_IN_DATABASE:
    _names = {"host": "HOST", "port": "PORT", "user": "USER", "password": "PASSWORD"}
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "conn_string": make_conninfo(
            dbname=_database["NAME"],
            **{key: _database[name] for key, name in _names.items() if _database.get(name)}
            | _database.get("OPTIONS", {}),
        ),
        "init_extension": False,
        "pool_size": 4,
        "pool_timeout": 5,
        "wait_time_seconds": 1,
        "poll_interval_ms": 25,
        "polling_interval": 0.025,
    }
else:
    # On Redis, acknowledgements that fail during an outage would leave the worker full for ever.
    CELERY_BROKER_TRANSPORT_OPTIONS = {"ack_emulation": False}
# A message is acknowledged when its task begins, so no broker sends a long task out a second time.
# What a dying worker leaves undone is in the database, where the sweep and the schedule find it.
CELERY_TASK_ACKS_LATE = False
CELERY_TASK_QUEUES = {
    name: {"exchange": name, "routing_key": name} for name in (PROMPT, BACKGROUND)
}
CELERY_TASK_DEFAULT_QUEUE = BACKGROUND
CELERY_TASK_ROUTES = {
    "ingest.tasks.sweep_deliveries": {"queue": PROMPT},
    "ingest.tasks.collect_files": {"queue": PROMPT},
    "forecasting.tasks.forecast_floods": {"queue": PROMPT},
}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # A worker waits for as long as the broker is away.
# It cancels no task that is acknowledged, so none of ours. Unset, it warns at every outage.
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_RESULT_EXPIRES = None  # Or Celery schedules a clean-up of results that are never kept.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_REDIRECT_STDOUTS = False  # Or a traceback is logged a few characters to a line.
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULER = "aforo.schedule:Scheduler"

_mail = env.str("AFORO_EMAIL_URL", ""), env.str("AFORO_EMAIL_FROM", "")
AFORO_EMAIL_PROBLEM = mail_problem(*_mail)
globals().update(mail_settings(*_mail))

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": AFORO_LOG_LEVEL},
    "loggers": {
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
        "psycopg.pool": {"level": "ERROR"},  # It repeats what its callers say.
        # At INFO these add lines for every task, and name no delivery.
        **{name: {"level": "WARNING"} for name in ("celery.app.trace", "celery.worker.strategy")},
    },
}
