# What `hms init` writes: the examples, and a start for each kind of model.
function(hms_embed_folder symbol folder)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS RELATIVE ${folder} ${folder}/*)
  # Running an example in place leaves runs, caches and compiled files beside it.
  list(FILTER found EXCLUDE REGEX "(^|/)(runs?/|__pycache__/|\\.)|_pb2\\.py$|\\.(o|mod)$|~$")
  set(files)
  foreach(name ${found})
    file(READ ${folder}/${name} magic LIMIT 4 HEX)
    if(NOT magic STREQUAL "7f454c46")
      list(APPEND files ${folder}/${name})
    endif()
  endforeach()
  hms_embed(hms_problem ${symbol} ${folder} ${files})
endfunction()

hms_embed_folder(hms_example_files ${PROJECT_SOURCE_DIR}/examples)
hms_embed_folder(hms_starter_files ${PROJECT_SOURCE_DIR}/starters)
