# `cmake --install`, and `cpack -G DEB`. The program embeds all that it needs, so it runs under any
# prefix; the other files are for its users.
include(GNUInstallDirs)

set(packaging ${PROJECT_SOURCE_DIR}/deploy/packaging)
add_custom_command(
  OUTPUT hms.1
  COMMAND ${packaging}/make-manual $<TARGET_FILE:hms> ${packaging}/hms.1.in hms.1
  DEPENDS hms ${packaging}/make-manual ${packaging}/hms.1.in
  VERBATIM)
add_custom_target(manual ALL DEPENDS hms.1)

# bin/hms of a bundle; see deploy/bundle.
add_executable(launcher EXCLUDE_FROM_ALL ${packaging}/launcher.c)
target_link_options(launcher PRIVATE -static -s)
if(HMS_TESTS AND NOT HMS_SANITIZE AND NOT HMS_FUZZ)
  set_target_properties(launcher PROPERTIES EXCLUDE_FROM_ALL OFF)
endif()

set(data ${CMAKE_INSTALL_DATADIR}/hms)
install(TARGETS hms)
install(FILES solvers/forward/hms_model.h TYPE INCLUDE)
install(FILES proto/solver.proto DESTINATION ${data})
install(DIRECTORY examples deploy/slurm deploy/systemd DESTINATION ${data} USE_SOURCE_PERMISSIONS
        REGEX "/(runs?|__pycache__|\\.[^/]*)$|_pb2\\.py$" EXCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/hms.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${packaging}/completion.bash RENAME hms
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The hms developers <hms@localhost>" CACHE STRING
    "The maintainer of the package")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "calibrate a slow simulator against measurements")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "hms finds all the good minima of a model's misfit in few model runs, with
Hierarchic Memetic Search, on one machine, over ssh or on a Slurm cluster.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3, openssh-client")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-zmq, python3-protobuf, protobuf-compiler, slurm-client")
include(CPack)
