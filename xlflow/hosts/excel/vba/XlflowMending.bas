' Ties a workbook's calls to this add-in: links to another copy of it, and names that were saved bare.
Option Explicit
Option Private Module

' So many copies of a formula must reach us before the rest of their column is trusted.
Private Const ENOUGH_COPIES As Long = 20
Private isLinked As Boolean
Private hasOtherAddIn As Boolean
Private redirected As Long
Private entered As Long
Private troubles As String

Public Sub XlflowMend(ByVal book As Object)
    Dim staleLinks As Collection, runs As Collection, callingNames As Collection
    If book.IsAddin Then Exit Sub
    Set staleLinks = New Collection
    Set runs = New Collection
    Set callingNames = New Collection
    redirected = 0: entered = 0: troubles = ""
    On Error GoTo notSearchable
    ReadLinks book, staleLinks
    XlflowFindCalls book, runs, callingNames
    On Error GoTo 0
    If XlflowUnreadVba Then Report "Its VBA cannot be read, so xlflow cannot tell whose functions it calls."
    If staleLinks.Count + runs.Count + callingNames.Count > 0 Then MendQuietly book, staleLinks, runs, callingNames
    If troubles = "" Then Exit Sub
    MsgBox book.Name & " may show old values or #NAME?." & vbLf & troubles & vbLf & vbLf & _
        "Mend that and run the macro XlflowReenterFormulas, or use: xlflow migrate --for excel", vbExclamation, "xlflow"
notSearchable:
End Sub

Private Sub ReadLinks(ByVal book As Object, ByVal staleLinks As Collection)
    Dim sources As Variant, source As Variant, path As String
    isLinked = False: hasOtherAddIn = False
    sources = book.LinkSources(xlExcelLinks)
    If Not IsArray(sources) Then Exit Sub
    For Each source In sources
        path = "\" & Replace(LCase$(source), "/", "\")
        If path Like "*\xlflow.xlam" Then
            isLinked = True
            If LCase$(source) <> LCase$(ThisWorkbook.FullName) Then staleLinks.Add source
        ElseIf path Like "*.xla" Or path Like "*.xlam" Then
            hasOtherAddIn = True
        End If
    Next source
End Sub

' No event of the owner's fires, and Excel is left as it was found.
Private Sub MendQuietly(ByVal book As Object, ByVal staleLinks As Collection, ByVal runs As Collection, ByVal callingNames As Collection)
    Dim wasSaved As Boolean, hadEvents As Boolean, mode As Variant, item As Variant
    wasSaved = book.Saved
    hadEvents = Application.EnableEvents
    On Error Resume Next
    mode = Application.Calculation
    Application.EnableEvents = False
    Application.Calculation = xlCalculationManual
    For Each item In staleLinks
        Redirect book, CStr(item)
    Next item
    For Each item In runs
        MendRun item
    Next item
    If (entered > 0 Or Not isLinked) And Not hasOtherAddIn Then
        For Each item In callingNames
            MendName item
        Next item
    End If
    TellSelfTest book
    Application.Calculation = mode
    Application.EnableEvents = hadEvents
    book.Saved = wasSaved
End Sub

Private Sub Redirect(ByVal book As Object, ByVal source As String)
    On Error GoTo refused
    book.ChangeLink source, ThisWorkbook.FullName, xlLinkTypeExcelLinks
    redirected = redirected + 1
    Exit Sub
refused:
    Report "Its link to " & source & " cannot be changed. A protected sheet prevents that: unprotect it."
End Sub

Private Sub MendName(ByVal defined As Object)
    On Error GoTo refused
    defined.RefersToR1C1 = defined.RefersToR1C1
    Exit Sub
refused:
    Report "The name " & defined.Name & " cannot be entered again."
End Sub

Private Sub MendRun(ByVal run As Object)
    Dim cell As Object, block As Object, bound As Long
    On Error GoTo failed
    For Each cell In run.Cells
        If bound < ENOUGH_COPIES Or ShowsNameError(cell) Then
            Set block = cell
            If cell.HasArray Then Set block = cell.CurrentArray
            If cell.HasFormula And block.Row = cell.Row And block.Column = cell.Column Then
                If Not IsBare(block) Then
                    bound = bound + 1
                ElseIf cell.Worksheet.ProtectContents Then
                    Report "The sheet " & cell.Worksheet.Name & " is protected: unprotect it."
                    Exit Sub
                Else
                    bound = 0
                    Enter block
                End If
            End If
        End If
    Next cell
    Exit Sub
failed:
    Report "The sheet " & run.Worksheet.Name & " cannot be mended: " & Err.Description
End Sub

' Excel shows a linked call and a bare one alike. Calculating tells them apart, even inside IFERROR.
' A call that works without reaching us may be another add-in's.
Private Function IsBare(ByVal block As Object) As Boolean
    Dim before As Double
    IsBare = True
    If Not (isLinked Or hasOtherAddIn) Then Exit Function
    before = XlflowCallCount
    On Error Resume Next
    block.Calculate
    IsBare = XlflowCallCount = before And (ShowsNameError(block.Cells(1, 1)) Or Not hasOtherAddIn)
End Function

Private Function ShowsNameError(ByVal cell As Object) As Boolean
    If IsError(cell.Value2) Then ShowsNameError = CStr(cell.Value2) = CStr(CVErr(2029))
End Function

' Each kind of formula goes back in the way that keeps its kind.
Private Sub Enter(ByVal block As Object)
    Dim head As String
    If block.HasArray Then head = XlflowFirstCall(block.FormulaArray) & "("
    On Error Resume Next
    If block.HasArray Then
        block.FormulaArray = block.FormulaArray
        ' FormulaArray takes 255 characters at most. Replacing a word by itself enters a longer formula.
        If Err.Number <> 0 Then Err.Clear: block.Replace What:=head, Replacement:=head, LookAt:=xlPart
    Else
        block.Formula2 = block.Formula2
        If Err.Number = 438 Then Err.Clear: block.Formula = block.Formula ' before dynamic arrays
    End If
    If Err.Number = 0 Then
        entered = entered + 1
    Else
        Report "Some formulas on the sheet " & block.Worksheet.Name & " cannot be entered again."
    End If
End Sub

Private Sub Report(ByVal trouble As String)
    If InStr(troubles, trouble) = 0 And Len(troubles) < 600 Then troubles = troubles & vbLf & trouble
End Sub

' self_test.xlsx has this cell, to show which spellings Excel bound by itself.
Private Sub TellSelfTest(ByVal book As Object)
    On Error Resume Next
    book.Names("Xlflow_mended").RefersToRange.Value2 = redirected & " link(s) redirected, " & entered & " formula(s) entered again"
End Sub
