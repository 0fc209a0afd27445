"""Write a workbook with styles, formulas and a chart, and read it back in both ways."""

import datetime

import openpyxl
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import Font

book = openpyxl.Workbook()
sheet = book.active
sheet.title = "Ventes d'été"
sheet.append(["Day", "Item", "Price", "Paid"])
for day in range(1, 29):
    sheet.append([datetime.date(2024, 2, day), f" <nut> & {day}\n", day / 8, day % 2 == 0])
sheet["C30"] = "=SUM(C2:C29)"
sheet["A1"].font, sheet["B1"].comment = Font(bold=True, color="FF0000"), Comment("What", "Bo")
sheet.merge_cells("A31:C31")
chart = BarChart()
chart.add_data(Reference(sheet, min_col=3, min_row=1, max_row=29), titles_from_data=True)
sheet.add_chart(chart, "F2")
book.save("sales.xlsx")

sheet = openpyxl.load_workbook("sales.xlsx").active
print(sheet.title, sheet.dimensions, sheet.merged_cells, sheet["C30"].value)
print(sheet["A1"].font.color.rgb, sheet["B1"].comment.text, sheet["A2"].number_format)
streamed = openpyxl.load_workbook("sales.xlsx", read_only=True)
print(*streamed.active.iter_rows(min_row=27, values_only=True), sep="\n")
streamed.close()
