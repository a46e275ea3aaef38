cmake_minimum_required(VERSION 3.20)
if("$ENV{ROS_DISTRO}" MATCHES "^(foxy|galactic|humble|iron)$")
  message(FATAL_ERROR "lrsp_planner needs ROS 2 Jazzy or later, not $ENV{ROS_DISTRO}: "
    "its rclpy and its NumPy are too old")
endif()
project(lrsp_planner C CXX)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
set(message_packages action_msgs builtin_interfaces geometry_msgs nav_msgs std_msgs)
foreach(package ${message_packages})
  find_package(${package} REQUIRED)
endforeach()

option(PYTHON_INTERFACES_ONLY "Leave out the interfaces for C++, which rclpy never loads" OFF)
if(PYTHON_INTERFACES_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_packages})

# Much quicker, but generated files of another ROS release might clash when they are joined.
option(JOIN_GENERATED_SOURCES "Compile each library of generated code as one file" OFF)
if(JOIN_GENERATED_SOURCES)
  foreach(library generator_c generator_py
      typesupport_c typesupport_fastrtps_c typesupport_introspection_c)
    if(TARGET ${PROJECT_NAME}__rosidl_${library})
      set_target_properties(${PROJECT_NAME}__rosidl_${library}
        PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    endif()
  endforeach()
  get_target_property(descriptions ${PROJECT_NAME}__rosidl_generator_c SOURCES)
  list(FILTER descriptions INCLUDE REGEX "__description.c$")  # these do clash
  set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()

# Some releases export the folders of Python's headers, which CMake refuses for a virtual
# environment inside the source folder. Only this build needs them.
get_target_property(headers ${PROJECT_NAME}__rosidl_generator_py INTERFACE_INCLUDE_DIRECTORIES)
if(headers)
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py
    PROPERTY INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${headers}>")
endif()

# rosidl has installed the Python package already. The sources join it, and replace its
# empty __init__.py.
install(DIRECTORY lrsp_planner/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
file(GLOB config_files CONFIGURE_DEPENDS config/*.yaml config/*.rviz)
install(FILES ${config_files} DESTINATION share/${PROJECT_NAME}/config)
install(DIRECTORY lrsp_planner/presets/ DESTINATION share/${PROJECT_NAME}/config/uav)
install(DIRECTORY launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)

# An executable for `ros2 run` that calls main() of a module.
function(install_entry_point name module)
  set(script "${CMAKE_CURRENT_BINARY_DIR}/entry_points/${name}")
  configure_file(scripts/entry_point.py.in "${script}" @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION lib/${PROJECT_NAME})
endfunction()

install_entry_point(planner ros.planner_node)
install_entry_point(plan_client ros.plan_client)
install_entry_point(px4_bridge ros.bridge.node)
install_entry_point(px4_simulator ros.bridge.simulator)
install_entry_point(playback ros.bridge.playback)
install_entry_point(lrsp cli)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(ros test/ros TIMEOUT 900 WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
