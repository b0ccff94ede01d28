import httpx

from tests.server import Process, eventually, free_port


def test_the_demo_serves_a_patient_for_each_kind_of_alert_all_marked_as_simulated():
    port = free_port()
    env = {"GAITSTREAM_POSTGRES_URL": "a setting that the demo must ignore"}
    with (
        Process(["demo", "--port", port], env, f"http://127.0.0.1:{port}/", fresh=True) as demo,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as http,
    ):
        http.headers["Authorization"] = f"Bearer {http.get('/dashboard/demo.json').json()['token']}"
        patients = {each["id"]: each for each in http.get("/patients").json()["patients"]}
        assert all(each["simulated"] for each in patients.values())
        assert {id: [alert["kind"] for alert in each["alerts"]] for id, each in patients.items()} == {
            "sim-steady": [],
            "sim-declining": ["slowing"],
            "sim-gradual": ["gradual_decline"],
            "sim-stopped": ["walking_less"],
            "sim-low-wear": ["no_data"],
        }
        baseline, now, _ = http.get("/patients/sim-declining/visits").json()["visits"]
        assert (baseline["valid_days"], now["change_mps"] < -0.1) == (6, True)
        short = {id for id, each in patients.items() if each["visits_under_way"][0]["days_short"]}
        assert short == {"sim-stopped", "sim-low-wear"}
        taught = http.get("/patients/sim-steady/calibration").json()["devices"]
        assert [each["device"] for each in taught] == ["phone", "trunk"]
        assert None not in patients["sim-steady"]["speeds_mps"]
        tests = http.get("/patients/sim-steady/walk-tests").json()["walk_tests"]
        assert [test["kind"] for test in tests] == ["six_minute", "normal", "dual_task"]
        assert tests[0]["speed_mps"] > max(patients["sim-steady"]["speeds_mps"]) + 0.05

        def latest_ms():
            return http.get("/patients/sim-steady/status").json()["latest_window"]["start_ms"]

        before_ms = latest_ms()
        eventually(lambda: latest_ms() > before_ms)
        assert demo.stop() == 0
        assert "Traceback" not in demo.log()
