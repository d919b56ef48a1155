import email
import email.policy
import socket
import socketserver
import threading

import pytest

from aforo.mail import mail_problem, mail_settings
from qc.models import Finding, Message, Recipient
from qc.monitoring import mailing
from qc.monitoring.mailing import send_due_mail
from qc.monitoring.watching import update_summaries
from stations.models import Network, Station
from tests.monitoring.records import at_hours, station
from tests.using import add_stations, command, hourly

SENDER = "Aforo <aforo@example.org>"
DAY = 24


@pytest.fixture
def stations(clock):
    add_stations("A", "B")


@pytest.fixture
def mail(stations, settings, mailoutbox):
    settings.AFORO_EMAIL_PROBLEM, settings.DEFAULT_FROM_EMAIL = "", SENDER
    return mailoutbox


def subscribe(clock, when, address="observer@example.org", **scope):
    return Recipient.objects.create(address=address, when=when, added_at=clock.now, **scope)


def impossible(clock, hour, count=1, station="A", sent=None):
    clock.send(sent or hour + count, hourly([120] * count, station, "relative_humidity", hour))
    Finding.objects.filter(found_at__gt=clock.now).update(found_at=clock.now)


def send_from_page(client, to):
    fields = {"first": "2024-03-01", "last": "2024-03-31", "action": "send", "to": to}
    return client.post(f"/admin/qc/monitoredstation/{station().pk}/change/", fields, follow=True)


class Conversation(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"421 Down for repairs\r\n" if self.server.is_down else b"220 Ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 Go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.inbox.append(
                    email.message_from_bytes(text, policy=email.policy.default)
                )
            answer = b"221 Bye" if line.upper().startswith(b"QUIT") else b"250 OK"
            self.wfile.write((b"550 No such user" if b"<nobody@" in line else answer) + b"\r\n")


@pytest.fixture
def smtp(mail, settings):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Conversation) as server:
        server.daemon_threads, server.is_down, server.inbox = True, False, []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"smtp://127.0.0.1:{server.server_address[1]}"
        for name, value in mail_settings(url, SENDER).items():
            setattr(settings, name, value)
        yield server
        server.shutdown()


def test_the_url_is_read():
    given = mail_settings("smtp+tls://me%40example.org:p%23ss@mail.example.org", SENDER)
    assert given == {
        "EMAIL_BACKEND": "django.core.mail.backends.smtp.EmailBackend",
        "EMAIL_HOST": "mail.example.org",
        "EMAIL_PORT": 587,
        "EMAIL_HOST_USER": "me@example.org",
        "EMAIL_HOST_PASSWORD": "p#ss",
        "EMAIL_USE_TLS": True,
        "EMAIL_TIMEOUT": 30,
        "DEFAULT_FROM_EMAIL": SENDER,
    }


@pytest.mark.parametrize(
    ("url", "sender"),
    [
        ("", SENDER),
        ("smtp://", SENDER),
        ("mail.example.org", SENDER),
        ("smtp://me:secret@mail.example.org:port", SENDER),
        ("smtp://mail.example.org", ""),
    ],
)
def test_a_mistake_switches_mail_off_and_is_explained(url, sender):
    assert mail_settings(url, sender)["EMAIL_BACKEND"].endswith("dummy.EmailBackend")
    assert "AFORO_EMAIL_" in mail_problem(url, sender)
    assert "secret" not in mail_problem(url, sender)


def test_with_no_server_nothing_is_written_or_tried(
    stations, clock, admin_client, monkeypatch, mailoutbox
):
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("It connected."))
    for when in Recipient.When:
        subscribe(clock, when)
    impossible(clock, 5)
    assert send_due_mail() == 0
    assert "Set AFORO_EMAIL_URL" in send_from_page(admin_client, "a@example.org").text
    assert "Set AFORO_EMAIL_URL" in admin_client.get("/admin/qc/recipient/").text
    assert (mailoutbox, Message.objects.count()) == ([], 0)


def test_new_errors_are_told_together_once_and_only_to_their_station(mail, clock):
    impossible(clock, 1)
    clock.set(3)
    subscribe(clock, "at once", station=station())
    impossible(clock, 5, count=2)
    impossible(clock, 6, station="B")
    assert (send_due_mail(), send_due_mail()) == (1, 0)
    assert (mail[0].to, mail[0].subject) == (["observer@example.org"], "Aforo: 2 new at A Alto A")
    assert "A Alto A, 2024-03-01 00:00, relative humidity: 120% (wrong)" in mail[0].body

    Finding.objects.filter(found_at__gte=clock.now).delete()
    command("qc")  # Finds them anew.
    assert send_due_mail() == 0


def test_an_archive_is_no_flood(mail, clock):
    clock.set(DAY * 100)
    subscribe(clock, "at once")
    impossible(clock, 0, count=300, sent=DAY * 100)
    update_summaries()
    assert send_due_mail() == 0
    impossible(clock, DAY * 95, count=DAY * 5)
    assert send_due_mail() == 1
    assert mail[0].body.endswith("...and 70 more, which are in the admin.")


def test_each_silence_is_told_once(mail, clock):
    subscribe(clock, "at once")
    sent = []
    for last in (50, 100):
        clock.send(last, at_hours(range(last - 49, last + 1)))
        for hour in (1, 10, 20):
            clock.set(last + hour)
            update_summaries()
            sent.append(send_due_mail())
    assert sent == [0, 1, 0] * 2
    assert mail[0].body == "A Alto A is silent. It was last heard at 2024-03-02 21:00, local time."


@pytest.mark.parametrize(
    ("when", "periods"),
    [
        (
            "daily",
            [
                "03-29 to 2024-03-29",
                "03-30 to 2024-03-30",
                "03-31 to 2024-03-31",
                "04-01 to 2024-04-08",
            ],
        ),
        ("weekly", ["03-18 to 2024-03-24", "03-25 to 2024-03-31", "04-01 to 2024-04-07"]),
        ("monthly", ["02-01 to 2024-02-29", "03-01 to 2024-03-31"]),
    ],
)
def test_reports_cover_each_period_once(mail, clock, when, periods):
    network = Network.objects.create(code="Andes")
    Station.objects.update(network=network)
    subscribe(clock, when, network=network)
    for hour in (DAY * 29 + 14, DAY * 31 + 13, DAY * 31 + 14, DAY * 31 + 15, DAY * 39 + 14):
        clock.set(hour)
        send_due_mail()
    assert [each.subject for each in mail] == [f"Aforo report: Andes, 2024-{p}" for p in periods]
    assert mail[0].attachments[0].content.count("<article>") == 2


def test_one_failing_recipient_stops_no_other(mail, clock, monkeypatch):
    broken, _ = (subscribe(clock, "daily", station=station(code)) for code in "AB")
    report = mailing.station_report
    monkeypatch.setattr(
        mailing, "station_report", lambda s, *a: report(s, *a) if s.code == "B" else 1 / 0
    )
    assert send_due_mail() == 1
    broken.refresh_from_db()
    assert (broken.failure[:17], broken.reported_until) == ("ZeroDivisionError", None)


def test_news_waits_out_a_server_that_is_down(smtp, clock, admin_client):
    subscribe(clock, "at once")
    smtp.is_down = True
    for hour in (1, 2, 3):
        impossible(clock, hour)
        assert send_due_mail() == 0
    assert "Down for repairs" in admin_client.get("/admin/qc/message/").text
    assert "could not be sent" in admin_client.get("/admin/").text
    smtp.is_down = False
    assert [send_due_mail() for _ in range(3)] == [1, 1, 0]
    assert [each["Subject"][:12] for each in smtp.inbox] == ["Aforo: 1 new", "Aforo: 2 new"]


def test_a_report_is_sent_from_the_page_and_a_refused_address_stops_no_other(
    smtp, clock, admin_client
):
    Station.objects.update(name="Páramo")
    impossible(clock, 10)
    assert "valid email" in send_from_page(admin_client, "observer").text
    page = send_from_page(admin_client, "nobody@example.org, observer@example.org").text
    assert "No such user" in page
    assert "sent to observer@example.org" in page
    (message,) = smtp.inbox
    assert message["Subject"] == "Aforo report: A Páramo, 2024-03-01 to 2024-03-31"
    printable, table = (part.get_content() for part in message.iter_attachments())
    assert "A Páramo" in printable
    assert "A,error,2024-03-01T10:00:00Z,relative_humidity,,,,120.0,wrong" in table
