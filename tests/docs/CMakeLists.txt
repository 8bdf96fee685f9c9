# Tests that the manual and the code agree. Each script runs at the top of the checkout.

add_executable(option_table option_table.c)
target_link_libraries(option_table PRIVATE thalweg)
thalweg_warnings(option_table)

add_test(NAME docs_layers COMMAND bash tests/docs/layers.sh WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
add_test(NAME docs_links COMMAND bash tests/docs/links.sh WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
add_test(NAME docs_reference COMMAND bash tests/docs/reference.sh check $<TARGET_FILE:option_table>
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
add_test(NAME docs_circles COMMAND bash tests/docs/circles.sh ${CMAKE_NM} $<TARGET_OBJECTS:thalweg>
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} COMMAND_EXPAND_LISTS)
