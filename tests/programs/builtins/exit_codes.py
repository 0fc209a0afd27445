class Usage(SystemExit):
    def __init__(self, text):
        super().__init__(text)
        self.shown = True
        self.code = 2


print(SystemExit().code, SystemExit(1).code, SystemExit(1, 2).code)
#> None 1 (1, 2)
request = Usage("usage")
print(request.code, request.args, request.shown)
#> 2 ('usage',) True
request.code = None
print(request.code)
#> None
try:
    raise SystemExit(1)
except SystemExit as error:
    error.code = 7
    raise
# exit: 7
