# Included last: every rule above gets the param `order`, and runs unless its receipt matches.

for each in workflow.rules:
    if each.shellcmd:
        AUDITOR.watch(each)
