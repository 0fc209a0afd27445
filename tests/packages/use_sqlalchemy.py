"""Map classes to tables with SQLAlchemy, and query them in SQLite."""

import datetime

import sqlalchemy as sql
from sqlalchemy.orm import (
    DeclarativeBase,
    Mapped,
    Session,
    mapped_column,
    relationship,
    selectinload,
)


class Base(DeclarativeBase):
    pass


class Author(Base):
    __tablename__ = "author"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    books: Mapped[list["Book"]] = relationship(back_populates="author", cascade="all, delete")


class Book(Base):
    __tablename__ = "book"
    id: Mapped[int] = mapped_column(primary_key=True)
    author_id: Mapped[int] = mapped_column(sql.ForeignKey("author.id"))
    author: Mapped[Author] = relationship(back_populates="books")
    printed: Mapped[datetime.date | None]
    details: Mapped[dict] = mapped_column(sql.JSON)


engine = sql.create_engine("sqlite:///library.db")
Base.metadata.create_all(engine)
with Session(engine) as session:
    for count, name in enumerate(["Åsa", "Bo", "Cy"]):
        books = [Book(printed=datetime.date(2000 + n, 1, 2), details={"n": n}) for n in range(count)]
        session.add(Author(name=name, books=books))
    session.commit()
    totals = sql.select(Author.name, sql.func.count(Book.id)).outerjoin(Book).group_by(Author.name)
    print(totals, session.execute(totals).all())
    for author in session.scalars(sql.select(Author).options(selectinload(Author.books))):
        print(author.name, [(book.printed, book.details) for book in author.books])
    try:
        session.add(Author(name="Bo"))
        session.flush()
    except sql.exc.IntegrityError as error:
        print(error.orig)
        session.rollback()
    session.delete(session.get(Author, 3))
    print(session.query(Book).count())
print([(column["name"], str(column["type"])) for column in sql.inspect(engine).get_columns("book")])
engine.dispose()
