# tests/LAYER/**/test_*.c   a cmocka program each, linked with that layer alone
# tests/bench/*.c           a benchmark program each, with tests/bench/common and the whole product
# tests/end-to-end/test_*.py   pytest files that run the hms program
pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)
find_program(HMS_PYTHON python3 HINTS /usr/bin REQUIRED)
set(HMS_DATA ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH
    "Reference data; the tests that need it are skipped where it is absent")
set(environment HMS_DATA=${HMS_DATA} HMS_BUILD=${PROJECT_BINARY_DIR}
                HMS_SOURCE=${PROJECT_SOURCE_DIR} HMS_SANITIZED=$<BOOL:${HMS_SANITIZE}>)

foreach(layer support solvers problem agents runtime results)
  file(GLOB_RECURSE programs CONFIGURE_DEPENDS ${layer}/test_*.c)
  foreach(program ${programs})
    get_filename_component(name ${program} NAME_WE)
    add_executable(${name} ${program})
    target_include_directories(${name} PRIVATE .)
    target_link_libraries(${name} PRIVATE hms_${layer} PkgConfig::cmocka)
    add_test(NAME ${layer}/${name} COMMAND ${name})
    set_tests_properties(${layer}/${name} PROPERTIES TIMEOUT 300
                         ENVIRONMENT "${environment};OPENBLAS_NUM_THREADS=1")
  endforeach()
endforeach()

file(GLOB common CONFIGURE_DEPENDS bench/common/*.c)
add_library(hms_bench STATIC ${common})
target_include_directories(hms_bench PUBLIC .)
target_link_libraries(hms_bench PUBLIC hms_results)
target_link_libraries(test_auto PRIVATE hms_bench)  # it needs the hub for the whole swarm
file(GLOB benchmarks CONFIGURE_DEPENDS bench/*.c)
foreach(benchmark ${benchmarks})
  get_filename_component(name ${benchmark} NAME_WE)
  add_executable(bench_${name} ${benchmark})
  target_link_libraries(bench_${name} PRIVATE hms_bench)
  set_target_properties(bench_${name} PROPERTIES OUTPUT_NAME ${name}
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
endforeach()

# Compiled but not linked, so that they keep up with the product in builds without libFuzzer.
file(GLOB fuzzed CONFIGURE_DEPENDS fuzz/*.c)
add_library(hms_fuzzed OBJECT ${fuzzed})
target_link_libraries(hms_fuzzed PRIVATE hms_problem)

file(GLOB scripts CONFIGURE_DEPENDS end-to-end/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME end-to-end/${name}
           COMMAND ${HMS_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(end-to-end/${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
endforeach()
