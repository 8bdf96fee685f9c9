# The installed tree, and its archive. Every path in it is relative, so it may be moved.

include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/thalweg)
install(TARGETS thalweg EXPORT thalweg-targets)
install(DIRECTORY include/thalweg TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)

set(pc_cflags "-I\${includedir}")
set(pc_libs -lthalweg)
if(TARGET thalweg_fortran)
  get_target_property(module_dir thalweg_fortran Fortran_MODULE_DIRECTORY)
  install(TARGETS thalweg_fortran EXPORT thalweg-targets)
  install(DIRECTORY ${module_dir}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/thalweg/fortran)
  # One package serves every language: a C program takes nothing from the Fortran archive.
  string(APPEND pc_cflags " -I\${includedir}/thalweg/fortran")
  list(PREPEND pc_libs -lthalweg_fortran)
endif()

# The CMake package
write_basic_package_version_file(thalweg-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT thalweg-targets NAMESPACE thalweg:: DESTINATION ${package_dir})
install(FILES cmake/thalweg-config.cmake cmake/thalweg-dependencies.cmake cmake/thalweg-blas-probe.c
              ${PROJECT_BINARY_DIR}/thalweg-config-version.cmake
        DESTINATION ${package_dir})

# thalweg.pc. The library is static, so its dependencies go in Libs and not in Libs.private.
foreach(library IN LISTS thalweg_libraries)
  if(library MATCHES "^(.*)/lib([^/]+)\\.(so|dylib)$")
    if(NOT CMAKE_MATCH_1 IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
      list(APPEND pc_libs -L${CMAKE_MATCH_1})
    endif()
    list(APPEND pc_libs -l${CMAKE_MATCH_2})
  elseif(library MATCHES "/([^/]+)\\.framework$")
    list(APPEND pc_libs "-framework ${CMAKE_MATCH_1}")
  else()
    list(APPEND pc_libs ${library})
  endif()
endforeach()
list(REVERSE pc_libs) # of a repeated library, the linker needs the last
list(REMOVE_DUPLICATES pc_libs)
list(REVERSE pc_libs)
list(JOIN pc_libs " " pc_libs)
file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" pc_to_prefix ${pc_to_prefix})
file(RELATIVE_PATH pc_libdir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/thalweg.pc.in thalweg.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/thalweg.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(top_level)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME thalweg-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "^${PROJECT_SOURCE_DIR}/build[^/]*/")
  include(CPack)
endif()
