# The library, for an app's own build: add_subdirectory() this folder, and link malcodec::malcodec.
cmake_minimum_required(VERSION 3.21)
project(malcodec VERSION 4.0.0 DESCRIPTION "A speech codec for 150 to 2400 bit/s" LANGUAGES C)

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(MALCODEC_PLAIN "Use plain C in place of the SIMD kernels" OFF)
option(MALCODEC_INSTALL "Install the library, its header and its package files" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
add_library(malcodec ${sources})
add_library(malcodec::malcodec ALIAS malcodec)
set_target_properties(malcodec PROPERTIES
  C_STANDARD 99
  C_EXTENSIONS OFF
  C_VISIBILITY_PRESET hidden
  POSITION_INDEPENDENT_CODE ON
  VERSION ${PROJECT_VERSION}
  SOVERSION 3) # not the release's number: a later one only adds to the API
target_include_directories(malcodec
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE src)
target_compile_definitions(malcodec PRIVATE $<$<BOOL:${MALCODEC_PLAIN}>:MALCODEC_PLAIN>)
if(WIN32 AND BUILD_SHARED_LIBS)
  target_compile_definitions(malcodec PRIVATE "MALCODEC_API=__declspec(dllexport)")
endif()
if(NOT MSVC)
  # The first two undo an app's own -ffast-math.
  target_compile_options(malcodec PRIVATE -fno-unsafe-math-optimizations -fno-finite-math-only
    -fno-math-errno -ffp-contract=off $<$<CONFIG:Release,MinSizeRel>:-fno-asynchronous-unwind-tables>)
  # Only the kernels gain from -O3, which would add 50 kB to the rest. The framing takes no time beside the networks.
  set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS "$<$<CONFIG:Release>:-O2;-ftree-vectorize>")
  file(GLOB framing CONFIGURE_DEPENDS src/*.c src/container/*.c src/live/*.c src/packets/*.c src/inbox/*.c)
  set_source_files_properties(${framing} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-Os>)
  # An app's Debug build would otherwise code ten times slower.
  file(GLOB kernels CONFIGURE_DEPENDS src/kernels/*.c)
  set_source_files_properties(${kernels} PROPERTIES
    COMPILE_OPTIONS $<$<NOT:$<CONFIG:Release,RelWithDebInfo,MinSizeRel>>:-O2>)
  target_link_libraries(malcodec PRIVATE m)
endif()
# Android loads only libraries that suit pages of 16 kB. There, an app's library that takes this one in must too.
if(ANDROID)
  target_link_options(malcodec PUBLIC LINKER:-z,max-page-size=16384)
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_link_options(malcodec PRIVATE LINKER:-z,max-page-size=16384)
endif()

if(MALCODEC_INSTALL)
  set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/malcodec)
  install(TARGETS malcodec EXPORT malcodec)
  install(FILES include/malcodec.h TYPE INCLUDE)
  install(EXPORT malcodec NAMESPACE malcodec:: FILE malcodec-config.cmake DESTINATION ${package_folder})
  write_basic_package_version_file(malcodec-config-version.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES ${PROJECT_BINARY_DIR}/malcodec-config-version.cmake DESTINATION ${package_folder})

  # Its paths start from the file's own place, so that `cmake --install --prefix` may move them all.
  file(RELATIVE_PATH headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(malcodec.pc.in malcodec.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/malcodec.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()
