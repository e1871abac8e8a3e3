cmake_minimum_required(VERSION 3.20)
project(hms VERSION 0.2.0 LANGUAGES C)

option(HMS_TESTS "Build the tests and benchmarks" OFF)
option(HMS_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(HMS_FUZZ "Build the libFuzzer targets of tests/fuzz, with sanitizers; needs clang" OFF)
option(HMS_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_definitions(_GNU_SOURCE)
# No fused multiply-adds: a seed then gives the same arithmetic wherever the compiler inlines.
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
                    -ffp-contract=off)
if(HMS_WERROR)
  add_compile_options(-Werror)
endif()
if(HMS_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
if(HMS_SANITIZE OR HMS_FUZZ)
  set(CMAKE_C_FLAGS_RELEASE "-O1 -g1")
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
foreach(library jansson libsodium lapacke blas muparser libcurl libprotobuf-c libczmq libzmq libuv
                sqlite3 yaml-0.1 libmicrohttpd)
  pkg_check_modules(${library} REQUIRED IMPORTED_TARGET GLOBAL ${library})
endforeach()

include(cmake/layers.cmake)
include(cmake/proto.cmake)
include(cmake/embed.cmake)

hms_layer(support PkgConfig::jansson PkgConfig::libsodium m)
hms_layer(solvers hms_support PkgConfig::lapacke PkgConfig::blas PkgConfig::muparser
          PkgConfig::libcurl ${CMAKE_DL_LIBS})
hms_embed(hms_solvers hms_python_runner ${PROJECT_SOURCE_DIR}/solvers/forward/kinds
          ${PROJECT_SOURCE_DIR}/solvers/forward/kinds/python_runner.py)
hms_layer(problem hms_solvers hms_proto PkgConfig::yaml-0.1)
hms_layer(agents hms_problem)
hms_layer(runtime hms_agents PkgConfig::libczmq PkgConfig::libzmq PkgConfig::libuv
          PkgConfig::sqlite3 Threads::Threads)
hms_layer(results hms_runtime PkgConfig::libmicrohttpd)
file(GLOB pages CONFIGURE_DEPENDS results/web/*.html results/web/*.css results/web/*.js)
hms_embed(hms_results hms_web_files ${PROJECT_SOURCE_DIR}/results/web ${pages})
hms_layer(cli hms_results)
include(cmake/starters.cmake)

add_executable(hms cli/main.c)
target_link_libraries(hms PRIVATE hms_cli)
target_compile_definitions(hms PRIVATE HMS_VERSION="${PROJECT_VERSION}")
include(cmake/packaging.cmake)

if(HMS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(HMS_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
