# Bundles clients/dashboard into a source of covey_dashboard. npm works on a copy in the build
# tree, so that the checkout stays clean.
find_program(COVEY_NPM npm)
if(NOT COVEY_NPM)
  message(FATAL_ERROR "covey-server's dashboard needs Node.js 18 or later, and npm. "
                      "With -DCOVEY_BUILD_PROGRAMS=OFF only the libraries are built.")
endif()

set(page "${PROJECT_SOURCE_DIR}/clients/dashboard")
set(workshop "${PROJECT_BINARY_DIR}/dashboard")
file(MAKE_DIRECTORY "${workshop}")
file(GLOB_RECURSE page_sources CONFIGURE_DEPENDS "${page}/src/*" "${PROJECT_SOURCE_DIR}/proto/*.proto")
set(manifests "${page}/package.json" "${page}/package-lock.json" "${page}/.npmrc")

add_custom_command(
  OUTPUT "${workshop}/installed"
  COMMAND "${CMAKE_COMMAND}" -E copy ${manifests} .
  COMMAND "${COVEY_NPM}" ci
  COMMAND "${CMAKE_COMMAND}" -E touch installed
  DEPENDS ${manifests}
  WORKING_DIRECTORY "${workshop}"
  COMMENT "Installing the dashboard's npm packages")
add_custom_target(covey_npm DEPENDS "${workshop}/installed")

add_custom_command(
  OUTPUT "${workshop}/page_files.cpp"
  BYPRODUCTS "${workshop}/licenses.txt"
  COMMAND "${CMAKE_COMMAND}" -E rm -rf src
  COMMAND "${CMAKE_COMMAND}" -E copy_directory "${page}/src" src
  COMMAND "${CMAKE_COMMAND}" -E copy "${page}/bundle.mjs" "${page}/tsconfig.json" .
  COMMAND "${COVEY_NPM}" run --silent bundle -- $<TARGET_FILE:protobuf::protoc> "${PROJECT_SOURCE_DIR}/proto"
  DEPENDS "${workshop}/installed" ${page_sources} "${page}/bundle.mjs" "${page}/tsconfig.json"
  WORKING_DIRECTORY "${workshop}"
  COMMENT "Bundling the dashboard")

add_custom_target(covey_page DEPENDS "${workshop}/page_files.cpp")
add_dependencies(covey_page covey_npm)
add_dependencies(covey_dashboard covey_page)
target_sources(covey_dashboard PRIVATE "${workshop}/page_files.cpp")
