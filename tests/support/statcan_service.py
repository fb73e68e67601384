"""Statistics Canada's Web Data Service. Its failures are synthetic: no recording has them."""

import pandas as pd

MOST_ITEMS = 300


def points(values, start="2020-01", scale=0, frequency=6, **marks):
    """`marks` maps a code's name to its value at the last point."""
    periods = pd.period_range(start, periods=len(values), freq="Q" if frequency == 9 else "M")
    listed = [
        {
            "refPer": f"{period.start_time:%Y-%m-%d}",
            "value": value,
            "scalarFactorCode": scale,
            "symbolCode": 0,
            "statusCode": int(value is None),
            "securityLevelCode": 0,
            "releaseTime": "2026-10-13T08:30",
            "frequencyCode": frequency,
        }
        for period, value in zip(periods, values, strict=True)
    ]
    return listed[:-1] + [point | marks for point in listed[-1:]]


def _success(found):
    return {"status": "SUCCESS", "object": found}


def _padded(coordinate):
    return ".".join([*coordinate.split("."), *["0"] * 10][:10])


class StatcanService:
    def __init__(self, url):
        self.url, self.series, self.cubes, self.codes = url, {}, {}, {}
        self.locked, self.terminated, self.most_points = False, set(), 10**9

    def add(self, vector, listed, table=14100287, coordinate=None):
        place = {"productId": table, "coordinate": _padded(coordinate or f"1.{vector}")}
        self.series[vector] = {
            "responseStatusCode": 0,
            **place,
            "vectorId": vector,
            "vectorDataPoint": listed,
        }

    def add_real_time(self, table, releases):
        """`releases` maps a day to its values, from 2020-01. The coordinate is 1.1."""
        longest, members = max(map(len, releases.values())), []
        for number, (day, values) in enumerate(releases.items(), 1):
            members.insert(
                0, {"memberId": number, "memberNameEn": f"{pd.Timestamp(day):%B %d, %Y}"}
            )
            if values:
                padded = [*values, *[None] * (longest - len(values))]
                self.add(9000 + number, points(padded, scale=6), table, f"1.1.{number}")
        dimensions = [
            [{"memberId": 1, "memberNameEn": name}] for name in ("Canada", "All industries")
        ]
        self.cubes[table] = {
            "responseStatusCode": 0,
            "productId": str(table),
            "releaseTime": f"{max(releases)}T08:30",
            "dimension": [
                {"dimensionPositionId": n, "member": listed}
                for n, listed in enumerate([*dimensions, members], 1)
            ],
        }

    def __call__(self, request):
        method, _, argument = request.path.partition("/")
        if self.locked:
            return 409, {"message": "The product is not released yet"}
        if method == "getCodeSets":
            return 200, _success({"uom": [{"memberUomCode": 249, "memberUomEn": "Persons"}]})
        if method == "getFullTableDownloadCSV":
            return 200, _success(f"{self.url}/tables/{argument[:8]}-eng.zip")
        if method == "getCubeMetadata":
            cube = self.cubes.get(int(request.posted[0]["productId"]))
            return 200, [_success(cube) if cube else {"status": "FAILED", "object": "No such cube"}]
        answers = [self._item(method, asked) for asked in request.posted]
        size = sum(len(answer["object"].get("vectorDataPoint", [])) for answer in answers)
        if len(answers) > MOST_ITEMS or size > self.most_points:
            return 406, {"message": "Too much"}
        return 200, answers[::-1]

    def _item(self, method, asked):
        place = {key: value for key, value in asked.items() if key != "latestN"}
        if "vectorId" in place:
            found = self.series.get(place["vectorId"])
        else:
            found = next((s for s in self.series.values() if place.items() <= s.items()), None)
        if not found:
            return {
                "status": "FAILED",
                "object": {"responseStatusCode": 4 if "vectorId" in place else 2, **place},
            }
        if code := self.codes.get(found["vectorId"]):
            return _success({**found, "responseStatusCode": code, "vectorDataPoint": []})
        if method == "getSeriesInfoFromVector":
            about = {"SeriesTitleEn": "Canada;Employment", "memberUomCode": 249}
            ended = int(found["vectorId"] in self.terminated)
            return _success({**found, "vectorDataPoint": [], **about, "terminated": ended})
        return _success({**found, "vectorDataPoint": found["vectorDataPoint"][-asked["latestN"] :]})
