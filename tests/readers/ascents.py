"""A made-up tropical ascent of the 1st at 12 UTC, in knots, and made-up IGRA records."""

A = (
    "TTAA 51121 80001 99995 26030 09005 00068 ///// ///// 92752 21212 10510 85484 17456 11015 "
    "70121 08058 12020 50583 06161 27005 40754 16563 26510 30964 31313 26020 25090 41557 25530 "
    "20238 53356 25045 15417 67157 25035 10655 78357 26015 88105 78557 26017 77190 25050 41015 "
    "31313 58708 81130 51515 10164 00003="
)
B = (
    "TTBB 51128 80001 00995 26030 11850 17456 22666 05858 33620 02860 44580 00161 55555 02161 "
    "66400 16563 77200 53356 88105 78557 99100 78357 21212 00995 09005 11700 12020 22500 27006 "
    "33190 25050 44100 26015 31313 58708 81130 41414 22500="
)
C = "TTCC 51125 80001 70859 73160 09010 50060 65965 09025 30378 57970 88999 77999="
D = "TTDD 5112/ 80001 11905 77158 22305 58170 21212 11800 00000 22500 09025="
PARTS = (A, B, C, D)


def under(heading, *reports):
    return f"\x01\r\r\n001\r\r\n{heading}\r\r\n" + "\r\r\n".join(reports) + "\r\r\n\x03"


def igra_level(kind, pressure, *figures):
    height, temperature, humidity, depression, direction, speed = figures
    return (
        f"{kind} -9999 {pressure:6}B{height:5}B{temperature:5}A{humidity:5} {depression:5} "
        f"{direction:5} {speed:5} "
    )


LEVELS = (
    igra_level(21, 99520, 110, 260, 835, 30, 90, 26),
    igra_level(20, 70150, -9999, -9999, -9999, -9999, 120, 103),
    igra_level(12, 10000, 16550, -783, -9999, 70, -8888, 77),
)


def igra(levels=LEVELS, station="COM00080001", when="2024 03 01 12 1130", latitude=45000):
    header = f"#{station} {when} {len(levels):4} ncdc-gts          {latitude:7}  -740000"
    return "\n".join((header, *levels, ""))
