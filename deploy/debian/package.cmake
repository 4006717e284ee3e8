# The packages covey and libcovey-dev, which `./dev package` makes.
set(debian "${CMAKE_CURRENT_LIST_DIR}")

# These have fixed places, so an installation under another prefix goes without them.
install(FILES "${debian}/covey.service" DESTINATION /lib/systemd/system
        COMPONENT service EXCLUDE_FROM_ALL)
install(FILES "${debian}/server.toml" DESTINATION /etc/covey COMPONENT service EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The covey project")
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}/packages")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "real-time multi-target tracking service")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_MAIN_PACKAGE_NAME covey)
set(CPACK_DEBIAN_MAIN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_MAIN_DESCRIPTION "The server with its dashboard, and the covey command.")
set(CPACK_DEBIAN_MAIN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_MAIN_PACKAGE_DEPENDS "adduser, init-system-helpers")
set(CPACK_DEBIAN_MAIN_PACKAGE_RECOMMENDS "bash-completion, ca-certificates")
set(CPACK_DEBIAN_MAIN_PACKAGE_CONTROL_EXTRA
    "${debian}/conffiles" "${debian}/postinst" "${debian}/prerm" "${debian}/postrm")

set(CPACK_DEBIAN_LIBRARIES_PACKAGE_NAME libcovey-dev)
set(CPACK_DEBIAN_LIBRARIES_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_LIBRARIES_DESCRIPTION "The C++ libraries and the .proto files.")
string(JOIN ", " CPACK_DEBIAN_LIBRARIES_PACKAGE_DEPENDS
  libfmt-dev libgeographiclib-dev libgrpc++-dev libhwy-dev libprotobuf-dev libssl-dev
  libyaml-cpp-dev pkg-config protobuf-compiler protobuf-compiler-grpc zlib1g-dev)

set(CPACK_COMPONENTS_ALL programs service libraries)
include(CPack)
cpack_add_component(programs GROUP main)
cpack_add_component(service GROUP main)
