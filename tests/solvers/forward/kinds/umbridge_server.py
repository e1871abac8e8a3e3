"""A UM-Bridge server for test_umbridge.c. It prints its port, and ends with its standard input.

Its models take [a], [b] and give [a * b], [b + level], or the port for a = 9. Other values of `a`
pick a misdeed. Like the reference server, it prints outputs in Python's syntax.
"""
import json
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SUPPORT = {"plain": {}, "columns": {"ApplyJacobian": True}, "rows": {"Gradient": True}}
MISDEEDS = {
    1: (200, '{"output": [[nan], [-inf]]}'),
    2: (500, "Traceback: the mesh is tangled"),
    3: (400, '{"error": {"type": "InvalidInput", "message": "a is unphysical"}}'),
    4: (200, '{"output": [[1]]}'),
    5: (503, "no backend"),
}


class Handler(BaseHTTPRequestHandler):
    def reply(self, text, status=200):
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text.encode())

    def do_GET(self):
        self.reply(json.dumps({"protocolVersion": "1.0", "models": list(SUPPORT)}))

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path == "/ModelInfo":
            self.reply(json.dumps({"support": {"Evaluate": True, **SUPPORT[request["name"]]}}))
        elif self.path.endswith("Sizes"):
            self.reply('{"inputSizes": [1, 1], "outputSizes": [1, 1]}')
        else:
            self.compute(request)

    def compute(self, request):
        (a,), (b,) = request["input"]
        if self.path != "/Evaluate":
            (weight,) = request["vec" if self.path == "/ApplyJacobian" else "sens"]
            slope = [[b, a], [0, 1]][request["outWrt"]][request["inWrt"]]
            self.reply(f'{{"output": [{slope * weight}]}}')
        elif a in MISDEEDS:
            self.reply(MISDEEDS[a][1], MISDEEDS[a][0])
        elif a == 6:
            threading.Event().wait()
        elif a != 7:
            first = self.server.server_port if a == 9 else a * b
            self.reply(f'{{"output": [[{first}], [{b + request["config"].get("level", 0)}]]}}')

    def log_message(self, *arguments):
        pass


server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.server_port, flush=True)
sys.stdin.read()
