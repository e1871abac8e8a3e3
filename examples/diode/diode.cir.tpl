A diode's forward characteristic
V1 anode 0 0
D1 anode 0 sample
.model sample D(IS={is} N={n} RS={rs})
.options reltol=1e-7 gmin=1e-15

.control
dc V1 0.25 0.95 0.002
wrdata sweep.txt -i(V1)
quit
.endc
.end
