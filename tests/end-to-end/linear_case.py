"""Linear calibrations with a Gaussian prior, whose posterior is known exactly."""
import struct
import subprocess

import numpy

MODEL = """
#include <stdio.h>
#include <unistd.h>
int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
    static double matrix[1 << 18];
    if (!matrix[0]) {
        FILE *file = fopen("matrix.bin", "rb");
        fread(matrix, 8, n * m, file);
        fclose(file);
    }
    for (size_t i = 0; i < m; i++) {
        y[i] = 0;
        for (size_t j = 0; j < n; j++)
            y[i] += matrix[i * n + j] * x[j];
    }
    return FAILS;
}
"""

PROGRAM = MODEL.replace("FAILS", "0") + """
int main(void) {
    static double x[N], y[M];
    FILE *in = fopen("model.in", "r"), *out = fopen("model.out", "w");
    for (size_t j = 0; j < N; j++)
        fscanf(in, "%lf", x + j);
    hms_model_evaluate(x, N, 0, y, M);
    for (size_t i = 0; i < M; i++)
        fprintf(out, "%.15g\\n", y[i]);
}
"""


def ascii_matrix(matrix, names):
    rows = "".join(" ".join(f"{value:.10e}" for value in row) + "\n" for row in matrix)
    return f"{len(names)} {len(names)} 1\n{rows}* row and column names\n" + "\n".join(names) + "\n"


def read_jcb(path):
    """The matrix, its rows' names and its columns' names, in either of the two layouts."""
    data = path.read_bytes()
    columns, rows, count = struct.unpack_from("<3i", data)
    is_short = columns < 0
    fields = [("place", "<i4")] if is_short else [("row", "<i4"), ("column", "<i4")]
    entries = numpy.frombuffer(data, [*fields, ("value", "<f8")], count, 12)
    matrix = numpy.zeros((abs(rows), abs(columns)))
    column, row = (divmod(entries["place"] - 1, abs(rows)) if is_short
                   else (entries["column"], entries["row"]))
    matrix[row, column] = entries["value"]
    widths = [12 if is_short else 200] * abs(columns) + [20 if is_short else 200] * abs(rows)
    *names, rest = struct.unpack_from("".join(f"{width}s" for width in [*widths, 0]), data,
                                      12 + entries.nbytes)
    assert 12 + entries.nbytes + sum(widths) == len(data)
    names = [name.decode().strip() for name in names]
    return matrix, names[abs(columns):], names[:abs(columns)]


class LinearCase:
    """The errors have an sd of 0.5. With a `reach`, neighbours in the list are correlated."""

    def __init__(self, parameters, observations, seed=1, reach=0):
        random = numpy.random.default_rng(seed)
        self.names = [f"p{j}" for j in range(parameters)]
        self.observations = observations
        self.outputs = [f"y{i}" for i in range(observations)] + ["f0", "f1", "f2"]
        self.sd = random.uniform(0.5, 1.5, parameters)
        self.root = numpy.diag(self.sd)
        if reach:
            apart = abs(numpy.subtract.outer(range(parameters), range(parameters)))
            self.root = self.root @ numpy.linalg.cholesky(numpy.exp(-apart / reach))
        self.matrix = random.normal(0, 4 / parameters ** 0.5, (observations + 3, parameters))
        self.matrix[-3:] = self.matrix[:3] + self.matrix[-3:] * [[0], [0.3], [1]]
        truth = 1 + self.root @ random.normal(size=parameters)
        self.measured = self.matrix[:-3] @ truth + random.normal(0, 0.5, observations)

    def exact(self):
        """The most probable point, and the forecasts' means, sds and prior sds."""
        seen, forecasts = self.matrix[:-3] @ self.root, self.matrix[-3:] @ self.root
        gain = numpy.linalg.solve(seen @ seen.T + 0.25 * numpy.eye(len(seen)), seen).T
        point = 1 + self.root @ gain @ (self.measured - self.matrix[:-3].sum(1))
        prior = (forecasts ** 2).sum(1)
        explained = numpy.diag(forecasts @ gain @ seen @ forecasts.T)
        return point, self.matrix[-3:] @ point, (prior - explained) ** 0.5, prior ** 0.5

    def write_shared(self, hms):
        self.matrix.tofile(hms.folder / "matrix.bin")
        if numpy.count_nonzero(self.root) > len(self.names):
            return hms.write("prior.cov", ascii_matrix(self.root @ self.root.T, self.names)).name
        lines = "".join(f"{name} {float(sd)!r}\n" for name, sd in zip(self.names, self.sd))
        return hms.write("prior.unc",
                         f"START STANDARD_DEVIATION\n{lines}END STANDARD_DEVIATION\n").name

    def rows(self):
        return zip(self.outputs, [*self.measured, 0, 0, 0], [2] * self.observations + [0] * 3)

    def write_problem(self, hms, more="", fails="0"):
        hms.library("model", MODEL.replace("FAILS", fails))
        hms.write("data.csv", "name,value,weight\n" + "".join(
            f"{name},{value:.15g},{weight}\n" for name, value, weight in self.rows()))
        return hms.write("problem.yaml", "parameters:\n" + "".join(
            f"  {name}: {{bounds: [-12, 14], start: 1}}\n" for name in self.names) + f"""
model: {{library: ./model.so}}
observations: {{file: data.csv, name: name, value: value, weight: weight}}
prior: {{covariance: {self.write_shared(hms)}}}
forecasts: [f0, f1, f2]
{more}""")

    def write_control_file(self, hms, mode="estimation", more="++parcov({prior})"):
        subprocess.run(["cc", "-w", f"-DN={len(self.names)}", f"-DM={len(self.outputs)}", "-o",
                        hms.folder / "model", hms.write("model.c", PROGRAM)], check=True)
        hms.write("model.tpl", "ptf ~\n" + "".join(f"~{name:23}~\n" for name in self.names))
        hms.write("model.ins", "pif ~\n" + "".join(f"l1 !{name}!\n" for name in self.outputs))
        return hms.write("case.pst", "\n".join([
            "pcf", "* control data keyword", f"pestmode {mode}", "* parameter data",
            *(f"{name} none relative 1 -12 14 p 1 0 1" for name in self.names),
            "* observation data",
            *(f"{name} {value:.15g} {weight} {name[0]}" for name, value, weight in self.rows()),
            "* model command line", "./model", "* model input/output", "model.tpl model.in",
            "model.ins model.out", "++forecasts(f0, F1,f2)",
            more.format(prior=self.write_shared(hms)), ""]))
