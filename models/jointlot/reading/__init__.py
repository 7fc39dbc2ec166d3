"""From files to instances, plans and solvers.

There is one module here for each thing that is read: `load` for instances and plans, `plan_tables` for a plan in a
spreadsheet, `exported` for a solution of an exported model, and `solvers_file` for the solvers. They are built from
`text` and from the sub-packages. An instance passes through `stages`, and the others each know one kind of input.
"""
